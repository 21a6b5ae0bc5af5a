# A made-up letter sorter of 25 modules. It is far harder to lay out than the ATM.
anchor: M01
modules:
  M01: {label: Feeder, width: 3, height: 3, in: [left, 1], out: [right, 1]}
  M02: {label: Singulator, width: 4, height: 5, in: [top, 1], out: [bottom, 1]}
  M03: {label: Aligner, width: 5, height: 4, in: [top, 1], out: [bottom, 1]}
  M04: {label: Thickness, width: 7, height: 3, in: [left, 1], out: [right, 1]}
  M05: {label: Metal-check, width: 4, height: 4, in: [top, 1], out: [bottom, 1]}
  M06: {label: Weigher, width: 7, height: 4, in: [left, 1], out: [right, 1]}
  M07: {label: Stiffness, width: 6, height: 5, in: [left, 1], out: [right, 1]}
  M08: {label: Camera-1, width: 3, height: 3, in: [left, 1], out: [right, 1]}
  M09: {label: Camera-2, width: 5, height: 4, in: [left, 1], out: [right, 1]}
  M10: {label: OCR-delay, width: 7, height: 3, in: [left, 1], out: [right, 1]}
  M11: {label: Canceller, width: 4, height: 3, in: [left, 1], out: [right, 1]}
  M12: {label: Printer, width: 5, height: 3, in: [left, 1], out: [right, 1]}
  M13: {label: Verifier, width: 7, height: 4, in: [top, 1], out: [bottom, 1]}
  M14: {label: Labeller, width: 7, height: 3, in: [top, 1], out: [bottom, 1]}
  M15: {label: Dryer, width: 6, height: 4, in: [top, 1], out: [bottom, 1]}
  M16: {label: Diverter-1, width: 5, height: 5, in: [left, 1], out: [right, 1]}
  M17: {label: Buffer, width: 6, height: 3, in: [top, 1], out: [bottom, 1]}
  M18: {label: Reverser, width: 6, height: 5, in: [top, 1], out: [bottom, 1]}
  M19: {label: Merger, width: 7, height: 3, in: [left, 1], out: [right, 1]}
  M20: {label: Diverter-2, width: 6, height: 5, in: [left, 1], out: [right, 1]}
  M21: {label: Stacker-1, width: 5, height: 5, in: [top, 1], out: [bottom, 1]}
  M22: {label: Stacker-2, width: 6, height: 4, in: [left, 1], out: [right, 1]}
  M23: {label: Stacker-3, width: 7, height: 5, in: [left, 1], out: [right, 1]}
  M24: {label: Reject, width: 4, height: 4, in: [top, 1], out: [bottom, 1]}
  M25: {label: Outfeed, width: 4, height: 5, in: [left, 1], out: [right, 1]}
routes:
  - [M01, M02]
  - [M02, M03]
  - [M03, M04]
  - [M04, M05]
  - [M05, M06]
  - [M06, M07]
  - [M07, M08]
  - [M08, M09]
  - [M09, M10]
  - [M10, M11]
  - [M11, M12]
  - [M12, M13]
  - [M13, M14]
  - [M14, M15]
  - [M15, M16]
  - [M16, M17]
  - [M17, M18]
  - [M18, M19]
  - [M19, M20]
  - [M20, M21]
  - [M20, M22]
  - [M20, M23]
  - [M20, M24]
  - [M21, M25]
  - [M22, M25]
  - [M23, M25]
  - [M03, M05]
  - [M05, M07]
  - [M07, M09]
  - [M10, M12]
  - [M13, M15]
  - [M16, M19]
  - [M17, M19]
  - [M14, M16]
  - [M01, M03]
