"""Files as people save and type them mean what the clean file means."""

import codecs

import pytest
from support.scenario_files import CLEAN, edited, load_text, refusal

COMMENTED = "# Größe ± 5°\n" + CLEAN
SPELLINGS = {
    "utf-8 with a mark": COMMENTED.encode("utf-8-sig"),
    "utf-16": COMMENTED.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + COMMENTED.encode("utf-16-be"),
    "utf-16 without a mark": COMMENTED.encode("utf-16-le"),
    "utf-32": COMMENTED.encode("utf-32"),
    "cp1252": COMMENTED.encode("cp1252"),
    "shift-jis": ("# 設定表\n" + CLEAN).encode("shift_jis"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "trailing tabs": CLEAN.replace("\n", "\t\n\t\n"),
    "pasted from a web page": CLEAN.replace(" ", "\u00a0").replace("-1", "\u22121"),
    "document markers": f"%YAML 1.2\n---\n{CLEAN}...\n---\n",
    "exponent": edited("step: 0.5", "step: 5e-1"),
    "bare fraction": edited("step: 0.5", "step: +.5"),
    "quoted number": edited("step: 0.5", "step: '0.5'"),
    "real for a whole number": edited("horizon: 10", "horizon: 10.0"),
    "exponent for a whole number": edited("horizon: 10", "horizon: 1E1"),
    "leading zero": edited("horizon: 10", "horizon: 010"),
    "real version": edited("version: 1", "version: 1.0"),
    "no spaces": edited("[0, 1, -1, 3]", "[0,1,-1,3]"),
    "negative zero": edited("[1, 1, 0]", "[1, 1, -0.0]"),
    "defaults written out": CLEAN + "  known: yes\nreplan_every: 10\ncomm_range: null\n",
    "alias": "x-eye: &eye {range: 5}\n" + edited("\n    range: 5", " *eye"),
    "merge": "x-a: &a {range: 5}\nx-b: &b {range: 7}\n" + edited("range: 5", "<<: [*a, *b]"),
    "merge overridden": "x-a: &a {range: 7}\n" + edited("range: 5", "range: 5\n    <<: *a"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling(tmp_path, spelling):
    clean = load_text(tmp_path, CLEAN).fingerprint()
    assert load_text(tmp_path, SPELLINGS[spelling]).fingerprint() == clean


def test_words_that_yaml_once_read_as_booleans_stay_names(tmp_path):
    assert load_text(tmp_path, edited("name: r2", "name: no")).robots[1].name == "no"


def test_a_legacy_code_page_is_not_guessed_where_it_matters(tmp_path):
    text = CLEAN + "  mocap_body: Würfel\n"
    assert load_text(tmp_path, text.encode("utf-16")).targets[0].mocap_body == "Würfel"
    message = refusal(tmp_path, text.encode("cp1252"))
    assert message.startswith("s.yaml:20: targets[0].mocap_body")
    assert "save the file as UTF-8" in message


def test_a_binary_file_is_named_as_one(tmp_path):
    assert "not a text file" in refusal(tmp_path, b"PK\x03\x04\x00\x00zip archive")
