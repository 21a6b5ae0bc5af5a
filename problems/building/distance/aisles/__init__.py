"""The distance of a facility, in which vehicles keep to the aisles wherever they can.

Between two stations that open on aisles, a vehicle goes straight out to the middle of the aisle,
along the middles of the aisles, and straight in again. Only if there is no such way does it cross
open floor, and only if it may.
"""
