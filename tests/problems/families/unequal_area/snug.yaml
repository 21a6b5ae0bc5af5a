site: {width: 12, height: 10, max_aspect_ratio: 4}
departments: {A: 20, B: 9, C: 16, D: 30, E: 12, F: 15, G: 10}
flows: [[A, B, 9], [B, C, 4], [C, D, 7], [D, E, 2], [A, F, 5], [F, G, 3], [G, C, 1]]
pairs: [[A, G, apart]]
