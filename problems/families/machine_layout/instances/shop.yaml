# A made-up shop, in metres. Each table may instead name a CSV or XLSX file beside this one.
# Points are offsets from a machine's corner of least x and y; by default they are its centre.
floor: {width: 36, height: 26, clearance: 1, wall_clearance: 0.5}
machines:
  Dock:    {width: 8, height: 3, in: [2, 3], out: [6, 3], fixed: {x: 12, y: 0.5, turn: 0}}
  Saw:     {width: 7, height: 3, in: [0, 1.5], out: [7, 1.5]}
  Lathe 1: {width: 6, height: 3, in: [1, 0], out: [5, 0]}
  Lathe 2: {width: 6, height: 3, in: [1, 0], out: [5, 0]}
  Mill:    {width: 5, height: 5, in: [0, 2.5], out: [2.5, 0]}
  Drill:   {width: 3, height: 3, in: [1.5, 0], out: [1.5, 0]}
  Furnace: {width: 10, height: 4, in: [0, 2], out: [10, 2], clearance: 2}
  Grinder: {width: 5, height: 4, in: [0, 1], out: [5, 3]}
  Washer:  {width: 6, height: 3, in: [0, 1.5], out: [6, 1.5]}
  Gauge:   {width: 4, height: 4}
flows:  # from, to, amount, and optionally a unit cost
  - [Dock, Saw, 90]
  - [Dock, Mill, 20]
  - [Saw, Lathe 1, 40]
  - [Saw, Lathe 2, 35]
  - [Saw, Mill, 15]
  - [Lathe 1, Drill, 25]
  - [Lathe 1, Furnace, 15]
  - [Lathe 2, Mill, 20]
  - [Lathe 2, Furnace, 15]
  - [Mill, Drill, 30]
  - [Mill, Furnace, 25]
  - [Drill, Washer, 55]
  - [Furnace, Grinder, 55, 1.5]
  - [Grinder, Washer, 55]
  - [Washer, Gauge, 110]
  - [Gauge, Grinder, 8]
  - [Gauge, Dock, 102]
