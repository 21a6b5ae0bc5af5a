# A small workshop. docs/facility.md describes every table; only machines and flows are needed.
hall:
  unit: m
  outline: [[0, 0], [36, 0], [36, 24], [0, 24]]
  dock: {in: Goods in, out: Dispatch}
  grid: 0.25
floor: {clearance: 0.8, wall_clearance: 0.5, column_clearance: 0.3}
doors:
  - [Goods in, 0, 8.5]
  - [Dispatch, 36, 8.5]
obstacles:
  - {name: Main aisle, kind: aisle, x: 0, y: 7, width: 36, height: 3}
  - {name: Crane bay, kind: zone, x: 0, y: 10, width: 20, height: 14}
  - {name: C1, kind: column, x: 11.8, y: 15.8, width: 0.4, height: 0.4}
  - {name: C2, kind: column, x: 23.8, y: 15.8, width: 0.4, height: 0.4}

# The front and the rear are the depths of the free zones there.
machines:
  - {name: Stock, width: 6, depth: 2, front: 2, move_cost: 1500}
  - {name: Saw, width: 4, depth: 1.5, front: 1.5, rear: 0.5, move_cost: 1200}
  - {name: Laser, width: 7, depth: 3.5, front: 1.5, rear: 1, inside: Crane bay, move_cost: 18000}
  - {name: Press, width: 3.5, depth: 2, front: 2.5, rear: 1, move_cost: 6000}
  - {name: Lathe, width: 3.5, depth: 1.5, front: 1.5, rear: 0.8, move_cost: 3000}
  - {name: Mill, width: 3, depth: 2.5, front: 1.5, rear: 0.8, move_cost: 4000}
  - {name: Weld, width: 4, depth: 4, front: 1.5, against: wall, move_cost: 3500}
  - {name: Paint, width: 6, depth: 4, front: 2, against: wall, move_cost: 15000}
  - {name: Assembly, width: 5, depth: 3, front: 1.5, move_cost: 800}
  - {name: Packing, width: 4, depth: 3, front: 1.5, move_cost: 600}

vehicles:
  - {name: Forklift, width: 2.5, carries: [Pallet], speed: 1.5, handling_seconds: 60, empty_return: 1, hours: 1600, cost_per_hour: 40}
  - {name: Trolley, width: 1, carries: [Box], speed: 1, handling_seconds: 20, empty_return: 1, hours: 1600, cost_per_hour: 25}

parts:
  - {name: Bracket, volume: 24000, lot_size: 20, container: Box, routing: [Stock, Laser, Press]}
  - {name: Shaft, volume: 12000, lot_size: 10, container: Box, routing: [Stock, Saw, Lathe, Mill]}
  - {name: Frame, volume: 12000, lot_size: 4, container: Pallet, routing: [Weld, Paint, Assembly, Packing]}
  - {name: Cover, volume: 9000, lot_size: 15, container: Pallet, routing: [Stock, Laser, Press, Paint, Packing]}
bom:
  - {parent: Frame, component: Bracket, quantity: 2, operation: Weld}
  - {parent: Frame, component: Shaft, quantity: 1, operation: Assembly}

# Each lower left corner, and the turn. Unturned, the front is the lower side.
today:
  - {name: Stock, x: 28, y: 12, turn: 0}
  - {name: Saw, x: 2, y: 3, turn: 180}
  - {name: Laser, x: 1, y: 11.5, turn: 0}
  - {name: Press, x: 30, y: 2, turn: 180}
  - {name: Lathe, x: 21, y: 11.5, turn: 0}
  - {name: Mill, x: 8, y: 2.5, turn: 180}
  - {name: Weld, x: 13, y: 0.5, turn: 180}
  - {name: Paint, x: 20, y: 0.5, turn: 180}
  - {name: Assembly, x: 27, y: 20, turn: 0}
  - {name: Packing, x: 3, y: 20, turn: 0}
