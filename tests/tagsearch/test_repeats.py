"""A tag that occurs very often."""

from audens import search
from audens.store.connection import Store
from audens.tagsearch.records import MAX_PLACES
from tests.lab import audens, rows
from webui import create_app

TAG, RUN, PROTEINS = "A" * 10, 600, 70
PLACES = PROTEINS * (RUN - len(TAG) + 1)


def test_places_are_capped_counted_and_leave_out_no_protein(tmp_path):
    fasta, database = tmp_path / "repeats.fasta", tmp_path / "audens.sqlite"
    sequence = "MEFILPQ" * 30 + "A" * RUN
    fasta.write_text("".join(f">P{number}\n{sequence}\n" for number in range(PROTEINS)))
    [[hit]] = search([TAG], fasta, mode="exact")
    assert (len(hit.places), hit.place_count) == (MAX_PLACES, PLACES)
    assert len({place.protein for place in hit.places}) == PROTEINS

    table = audens("search", TAG, "--mode", "exact", "--fasta", fasta, "--db", database).stdout
    [row] = rows(table)
    assert (len(row["places"].split(";")), int(row["place_count"])) == (MAX_PLACES, PLACES)
    client = create_app(Store(database)).test_client()
    assert client.get("/api/v1/searches/1").json["items"][0]["hits"][0]["place_count"] == PLACES
    assert f"{PLACES - 10:,} other places" in client.get("/searches/1").text
