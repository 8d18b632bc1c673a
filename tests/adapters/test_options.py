import pytest

import ensemble_adapters as adapters
from ensemble.errors import ConfigError

URL = "http://server.invalid"


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("StanfordTagger", ["a", "b"], {"timeout": "long"}, "'timeout'.*number"),
        ("StanfordTagger", ["a", "b"], {"spelling": "ptbb"}, "did you mean 'ptb'"),
        ("StanfordTagger", ["a", 7], {}, "'model'.*a path"),
        ("FarasaTagger", ["a"], {"timeout": 0}, "'timeout'.*above 0"),
        ("FarasaTagger", ["a"], {"java": ["java", 2]}, "list of arguments"),
        ("AmiraTagger", ["a", "b"], {"tagset": 3}, "'tagset'.*text"),
        ("TreeTagger", ["a"], {"encoding": "utf-9"}, "utf-9"),
        ("CoreNlpTagger", [URL], {"properties": "a=b"}, "a table"),
        ("CoreNlpTagger", [URL], {"layers": ["lemmas"]}, "did you mean 'lemma'"),
        ("MadamiraTagger", [URL], {"dialect": "egy"}, "EGY"),
        ("MadamiraTagger", [9000], {}, "'url'.*text"),
        ("UDPipe2Tagger", [URL, ""], {}, "'model'"),
        ("UDPipe2Tagger", [URL, "a"], {"layers": "lemma"}, "takes a list"),
        ("UDPipeTagger", [], {"epochs": 0}, "'epochs'.*at least 1"),
        ("StanzaTagger", [], {"segment": "no"}, "true or false"),
        ("SpacyTagger", ["a"], {"batch_size": 2.5}, "whole number"),
        ("SpacyTagger", [7], {}, "'pipeline'"),
        ("CamelTagger", ["berd"], {}, "did you mean 'bert'"),
        ("NltkTagger", [], {"tagger": object()}, "TaggerI"),
        ("NltkTagger", ["crf"], {"tagger": "a:b"}, "already trained"),
        ("FunctionTagger", [len], {"batch_size": 0}, "at least 1"),
        ("FunctionTagger", [len], {"files": "model.bin"}, "takes a list"),
        ("CommandTagger", [["a"]], {"output": "slush"}, "format 'slush'"),
        ("FileTagger", ["a"], {"format": "slush"}, "format 'slush'"),
    ],
)
def test_a_wrong_option_is_refused_before_any_work(name, arguments, options, message):
    with pytest.raises(ConfigError, match=message):
        getattr(adapters, name)(*arguments, **options).check_options()


@pytest.mark.parametrize(("state", "sent"), [({"model_": b""}, "«"), ({}, '"')])
def test_a_member_that_was_trained_with_guillemets_still_gets_them(state, sent):
    options = {"spelling": "atb"}
    adapters.UDPipeTagger.migrate(1, options, state)
    assert adapters.UDPipeTagger(**options)._spell(["«", "أن"]) == [sent, "ان"]
