# The modules and their first sizes are Table 1 of Inoue, Masuyama, Osaki and Ito. The apertures,
# the routes and the `plans` (alternatives that problem.module_selection may choose) are ours.
# An aperture is [side, offset], in cells from the module's top or left edge.
anchor: A  # stays in the upper-left corner
modules:
  A:
    {label: Bill entrance unit, width: 5, height: 3, in: [right, 2], out: [bottom, 1], plans: [
      {width: 5, height: 3, in: [bottom, 3], out: [bottom, 1]},
      {width: 4, height: 4, in: [right, 1], out: [right, 3]},
      {width: 3, height: 5, in: [right, 1], out: [bottom, 1]}]}
  B:
    {label: Bill verifying unit, width: 3, height: 5, in: [top, 1], out: [bottom, 1], plans: [
      {width: 5, height: 3, in: [left, 1], out: [right, 1]},
      {width: 4, height: 4, in: [top, 1], out: [right, 2]},
      {width: 5, height: 3, in: [right, 1], out: [left, 1]}]}
  CA:
    {label: Temporary stacker A, width: 3, height: 3, in: [top, 0], out: [top, 2], plans: [
      &stacker2 {width: 3, height: 3, in: [bottom, 0], out: [bottom, 2]},
      &stacker3 {width: 4, height: 2, in: [left, 1], out: [right, 1]},
      &stacker4 {width: 2, height: 4, in: [right, 0], out: [right, 3]}]}
  CB:
    {label: Temporary stacker B, width: 3, height: 3, in: [right, 1], out: [left, 1],
     plans: [*stacker2, *stacker3, *stacker4]}
  D:
    {label: Loading cassette, width: 5, height: 9, in: [top, 1], out: [top, 3], plans: [
      {width: 5, height: 9, in: [top, 3], out: [top, 1]},
      {width: 6, height: 8, in: [top, 1], out: [top, 4]},
      {width: 9, height: 5, in: [left, 1], out: [left, 3]}]}
  K1:
    {label: Cashbox 1, width: 3, height: 9, in: [top, 0], out: [top, 2], plans: &cashbox [
      {width: 3, height: 9, in: [top, 2], out: [top, 0]},
      {width: 4, height: 7, in: [top, 0], out: [top, 3]},
      {width: 9, height: 3, in: [left, 0], out: [left, 2]}]}
  K2: {label: Cashbox 2, width: 3, height: 9, in: [top, 0], out: [top, 2], plans: *cashbox}
  K3: {label: Cashbox 3, width: 3, height: 9, in: [top, 0], out: [top, 2], plans: *cashbox}
  R1:
    {label: Reject box 1, width: 5, height: 3, in: [top, 2], plans: &reject [
      {width: 5, height: 3, in: [bottom, 2]},
      {width: 4, height: 4, in: [left, 1]},
      {width: 3, height: 5, in: [top, 1]}]}
  R2: {label: Reject box 2, width: 5, height: 3, in: [top, 2], plans: *reject}
routes:
  - [A, B]
  - [B, CB]
  - [CB, A]
  - [B, CA]
  - [CA, B]
  - [B, K1]
  - [B, K2]
  - [B, K3]
  - [K1, B]
  - [K2, B]
  - [K3, B]
  - [D, B]
  - [B, D]
  - [B, R1]
  - [B, R2]
