"""The search of a facility, which lays out straight aisles and stands the things in rows on them.

floor       The things as they stand, and how to take a move back
fitting     How far a thing must move to be clear of all else
lines       Standing a thing on a line, and sliding it to the first free place
nearest     The free place that is nearest to a point
aisles      Laying an aisle, and joining: making all aisles one network
trimming    Lengthening and shortening dead ends
networks    New networks, and changes to one
genes       The genome, which every one of these properties survives
costs       A quick estimate of the fitness, move by move
moves       The moves of things
annealing   Those moves, and those of aisles, at a falling temperature
variation   The operators of an island
"""
