# A made-up example: 14 machines along one aisle. Each table may instead name a CSV or XLSX file.
facilities:
  M1: {length: 7}
  M2: {length: 2}
  M3: {length: 3}
  M4: {length: 7}
  M5: {length: 8}
  M6: {length: 7}
  M7: {length: 9}
  M8: {length: 5}
  M9: {length: 4}
  M10: {length: 8}
  M11: {length: 2}
  M12: {length: 3}
  M13: {length: 3}
  M14: {length: 5}
flows: [  # from, to, amount
  [M1, M7, 10], [M1, M9, 15], [M1, M10, 40], [M2, M11, 10], [M3, M1, 40],
  [M4, M13, 30], [M5, M12, 15], [M7, M3, 10], [M7, M10, 10], [M8, M3, 40],
  [M10, M8, 35], [M10, M9, 15], [M11, M13, 15], [M13, M7, 10], [M14, M10, 20],
]
