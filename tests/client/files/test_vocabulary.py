import tomllib
from importlib import resources

from robustfab_client.files.orders.vocabulary import ORDER_HEADERS
from robustfab_client.files.records.words import entries

TEXT = (
    resources.files("robustfab_client.files.orders").joinpath("vocabulary.toml").read_text("utf-8")
)


def test_every_listed_header_has_its_role_whatever_else_is_listed():
    wrong = []
    for section in tomllib.loads(TEXT)["headers"].values():
        markers = entries(section.pop("only_with", ""))[:1]
        for label, line in section.items():
            assert label.partition(".")[0] in (*ORDER_HEADERS.roles, "harmless")
            for entry in entries(line.replace("|", ",")):
                meaning = ORDER_HEADERS.meanings([entry.partition(" [")[0], *markers])[0]
                if meaning.role != label.partition(".")[0]:
                    wrong.append((entry, label, meaning))
    assert wrong == []
