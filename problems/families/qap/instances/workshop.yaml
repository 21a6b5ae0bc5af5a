# A made-up example: 20 machines for 20 places. Each table may instead name a CSV or XLSX file.
facilities: [M1, M2, M3, M4, M5, M6, M7, M8, M9, M10,
             M11, M12, M13, M14, M15, M16, M17, M18, M19, M20]
places:  # with x and y, distances are rectilinear; or else give a `distances` table
  A1: {x: 0, y: 0}
  A2: {x: 6, y: 0}
  A3: {x: 12, y: 0}
  A4: {x: 18, y: 0}
  A5: {x: 24, y: 0}
  B1: {x: 0, y: 6}
  B2: {x: 6, y: 6}
  B3: {x: 12, y: 6}
  B4: {x: 18, y: 6}
  B5: {x: 24, y: 6}
  C1: {x: 0, y: 12}
  C2: {x: 6, y: 12}
  C3: {x: 12, y: 12}
  C4: {x: 18, y: 12}
  C5: {x: 24, y: 12}
  D1: {x: 0, y: 18}
  D2: {x: 6, y: 18}
  D3: {x: 12, y: 18}
  D4: {x: 18, y: 18}
  D5: {x: 24, y: 18}
flows: [  # from, to, amount
  [M1, M7, 10], [M1, M9, 15], [M1, M10, 40], [M2, M11, 10], [M3, M1, 40],
  [M3, M17, 30], [M4, M13, 30], [M4, M16, 50], [M5, M12, 15], [M6, M17, 15],
  [M6, M18, 15], [M6, M20, 15], [M7, M3, 10], [M7, M10, 10], [M7, M18, 35],
  [M8, M3, 40], [M10, M8, 35], [M10, M9, 15], [M10, M16, 20], [M11, M13, 15],
  [M11, M19, 10], [M12, M20, 30], [M13, M7, 10], [M13, M15, 15], [M13, M18, 30],
  [M14, M10, 20], [M15, M1, 15], [M15, M5, 15], [M15, M16, 30], [M16, M6, 15],
  [M16, M10, 35], [M16, M17, 20], [M17, M2, 20], [M17, M12, 15], [M17, M16, 35],
  [M17, M20, 30], [M18, M17, 35], [M19, M18, 10], [M20, M4, 65], [M20, M10, 15],
  [M20, M15, 30],
]
