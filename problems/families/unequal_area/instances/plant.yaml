# A made-up plant, in metres. Each table may instead name a CSV or XLSX file beside this one.
site: {width: 60, height: 40, distance: rectilinear, max_aspect_ratio: 3}
departments:
  Receiving: {area: 160, fixed: {x: 0, y: 0, width: 16, height: 10}}
  Raw store: {area: 300}
  Cutting: {area: 220}
  Machining: {area: 360, min_side: 14}
  Welding: {area: 200}
  Painting: {area: 180}
  Assembly: {area: 320, max_aspect_ratio: 2}
  Testing: {area: 100}
  Shipping: {area: 200}
  Offices: {area: 120}
flows:  # from, to, amount, and optionally a unit cost
  - [Receiving, Raw store, 120]
  - [Raw store, Cutting, 80, 1.5]
  - [Raw store, Machining, 30]
  - [Raw store, Assembly, 25]
  - [Cutting, Machining, 45]
  - [Cutting, Welding, 35]
  - [Machining, Welding, 20]
  - [Machining, Assembly, 55]
  - [Welding, Painting, 50]
  - [Painting, Assembly, 50]
  - [Assembly, Testing, 90]
  - [Testing, Assembly, 10]
  - [Testing, Shipping, 80]
pairs:  # near: a gap of at most the distance, by default a shared wall; apart: at least
  - [Offices, Shipping, near]
  - [Offices, Welding, apart, 10]
