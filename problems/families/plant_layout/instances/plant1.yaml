# Problem 1 of the thesis (Tables 5-1 and 5-2). Each table may instead name a CSV or XLSX file.
# Width runs along a department's front. `raw` and `product` are the two warehouses.
aisle_widths: [30]  # by cut level; deeper cuts have no width
departments:
  D1: {width: 180, length: 180, stations: front}
  D2: {width: 200, length: 180, stations: front}
  D3: {width: 140, length: 180, stations: front}
  D4: {width: 150, length: 200, stations: front}
  D5: {width: 150, length: 200, stations: front}
  D6: {width: 200, length: 200, stations: front}
flows:
  - [raw, D3, 465]
  - [raw, D6, 518]
  - [D1, product, 483]
  - [D2, D1, 303]
  - [D2, D4, 85]
  - [D2, D5, 65]
  - [D3, D2, 315]
  - [D3, D5, 150]
  - [D4, product, 500]
  - [D5, D1, 180]
  - [D5, D4, 415]
  - [D6, D2, 138]
  - [D6, D5, 380]
