# @package _global_
# Closeness and the cost of moving may be 0, so they add to the flow cost and do not multiply it.
objective: {kind: sum}

profiles: {pairs-a: null, slicing-a: null, pairs-b: null, bays: null, slicing-b: null}
