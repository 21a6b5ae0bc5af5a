"""What every problem family provides, and the further abilities that it may have.

`problem.Problem` is all that the engine needs. Each other ability is a class that a family names
among its bases:

    drawing     Drawable        Its layouts can be drawn.
    reading     ReadsLayouts    It reads the layouts that users bring, in forms of its own.
    reports     Reportable      It says where a layout's cost comes from.
                HasTraits       It says what makes two layouts alike.
                SpeaksToPlanners  It captions its drawings, and writes a sheet for the movers.
    terms       DescribesTerms  It knows more of its terms than their names.
    checks      ChecksInstance  It can tell, before a search, that the search is pointless.
    defaults    FitsDefaults    It fits the config's defaults to the instance.
    regions     HasRegions      Several islands can anneal one of its layouts together.
    heuristic   HasHeuristic    It makes a first layout for the islands to start from.
    stages      HasStages       Runs of other problems come before its own search.
    templates   HasTemplate     It adds to the instance file that `islands template` writes.
    building    InBuilding      Its things stand in a building, where moving them counts.
                KnowsToday      Its instance gives today's layout, whatever a run starts from.
    user_code   RunsUserCode    It is scored by a function of the user's, which may be noisy.

Where a problem that lacks an ability still has an answer, a function beside the class gives it.
"""
