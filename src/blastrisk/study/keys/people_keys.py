"""The keys of places, areas and routes."""

from typing import Annotated, get_args

from pydantic import Field

from blastrisk.hazards.model_settings import SURROUNDINGS
from blastrisk.risk.people import PlaceKind, RouteKind
from blastrisk.study.keys.base import SHARE, Line, ListKeys, Polygon, Words, X, Y, Yes, about
from blastrisk.study.keys.composite import BySituation
from blastrisk.study.keys.kinds import Choice, Density, Number

Varying = float | dict[str, float] | None
PARTY = Choice(
    (1, 2, 3),
    {
        spelling + ending: party
        for party, spellings in enumerate(
            (("first", "1st"), ("second", "2nd"), ("third", "3rd")), 1
        )
        for spelling in spellings
        for ending in ("", " party")
    },
)
PLACE_PEOPLE = Number(high=1e6)
AREA_PEOPLE = Number(high=5e7)
Party = Annotated[
    int,
    PARTY,
    Field(description="1 works with the hazard, 2 works on the site, 3 is everyone else"),
]
Surroundings = Annotated[str | None, Choice(SURROUNDINGS)]


class PeopleKeys(ListKeys):
    MOST = 20_000

    name: Words = about("What results call it")


class _Inhabited(PeopleKeys):
    x: X = about("The easting or longitude")
    y: Y = about("The northing or latitude")
    kind: Annotated[str, Choice(get_args(PlaceKind))] = about("What it is used for", "dwelling")
    presence: Annotated[Varying, BySituation(SHARE)] = about(
        "The share of the people who are there: a number, or one for each situation", 1.0
    )
    most_exposed: Annotated[Varying, BySituation(SHARE)] = about(
        "The share of the year, or of each situation, for the person who is there most", 1.0
    )
    party: Party = 3
    needs_help: Yes = about(
        "Of a vulnerable place, for Finland's classes: false for a school or a hall, whose people "
        "can leave by themselves",
        True,
    )


class PlaceKeys(_Inhabited):
    NOUN = "place"
    REQUIRED = ("people",)

    footprint: Polygon = about("The building's outline as a list of corners, in place of x and y")
    people: Annotated[float | None, PLACE_PEOPLE] = about(
        "The head count; a missing one is never taken as zero"
    )
    surroundings: Surroundings = about(
        "What shelters them; by default normal-building, or open-air for an outdoor place"
    )
    floors: Annotated[float, Number(high=200, above=True)] = about(
        "Storeys, for sharing out an area's people by floor area", 1.0
    )
    protection: Annotated[str, Choice(("none", "barricaded", "barricaded-roof"))] = about(
        "What protects a workshop, for the legal distances", "none"
    )


class AreaKeys(_Inhabited):
    NOUN = "area"

    polygon: Polygon = about("The area's outline, as a list of corners")
    cell: Annotated[float | None, Number("length", low=1, high=1e5)] = about(
        "The side of the square whose centre is x and y"
    )
    people: Annotated[float | None, AREA_PEOPLE] = about(
        "The head count; a missing one is never taken as zero"
    )
    density: Annotated[float | None, Density(high=1e7, unit="per km²")] = about(
        "People per km², in place of a head count"
    )
    surroundings: Surroundings = about(
        "What shelters them; by default mixed-buildings, or open-air for an outdoor area"
    )
    share_out: Yes = about("Move the people into the study's building footprints in it", False)


class RouteKeys(PeopleKeys):
    NOUN = "route"
    REQUIRED = ("path", "traffic")

    kind: Annotated[str, Choice(get_args(RouteKind))] = about("What travels on it", "road")
    path: Line = about("Its line, as [[x, y], [x, y]]")
    traffic: Annotated[Varying, BySituation(Number(high=2e6, per="day"))] = about(
        "Vehicles, trains or walkers a day: a number, or the rate during each situation"
    )
    occupants: Annotated[float | None, Number(high=10_000)] = about(
        "People in each vehicle or train; by default 1.5 on a road and 1 on a path"
    )
    speed: Annotated[float | None, Number("speed", low=0.1, high=170)] = about(
        'The speed, such as "80 km/h"; by default 5 km/h on a path'
    )
    length: Annotated[float | None, Number("length", low=1, high=10_000)] = about(
        "The length of a train"
    )
    passes: Annotated[Varying, BySituation(Number(high=1000, per="day"))] = about(
        "Passes a day by the most exposed traveller: a number, or one for each situation", 2.0
    )
    surroundings: Surroundings = about("What shelters them; by default car, train or open-air")
    party: Party = 3
