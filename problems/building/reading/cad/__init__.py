"""A hall from a DXF drawing.

`document`, `blocks` and `figures` find what a CAD program would show on the layers that the user
names. `floor` finds the floor among the lines, with the help of `linework`, `walls` and
`openings`. `hall` puts the floor together with its `obstacles` and `doors`.
"""
