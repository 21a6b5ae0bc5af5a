# Problem 2 of the thesis (Tables 5-4 and 5-5).
departments:
  D1: {width: 200, length: 150, stations: front}
  D2: {width: 150, length: 150, stations: opposite}
  D3: {width: 200, length: 150, stations: front}
  D4: {width: 100, length: 150, stations: opposite}
  D5: {width: 200, length: 150, stations: front}
  D6: {width: 150, length: 150, stations: opposite}
  D7: {width: 200, length: 150, stations: front}
flows:
  - [raw, D5, 300]
  - [raw, D6, 200]
  - [raw, D7, 100]
  - [D1, product, 150]
  - [D2, product, 200]
  - [D3, D2, 200]
  - [D3, product, 250]
  - [D4, D3, 150]
  - [D5, D1, 150]
  - [D5, D4, 150]
  - [D6, D7, 200]
  - [D7, D3, 300]
