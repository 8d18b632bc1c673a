"""Strategies that make one tag of several members' votes."""

KINDS = {
    "strategy.average": "ensemble.combiners.averaging:Average",
    "strategy.backoff": "ensemble.combiners.voting:Backoff",
    "strategy.best": "ensemble.combiners.voting:Best",
    "strategy.chain": "ensemble.combiners.voting:Chain",
    "strategy.confidence": "ensemble.combiners.precision:MostConfident",
    "strategy.dawid-skene": "ensemble.combiners.dawid_skene:DawidSkene",
    "strategy.k-of-n": "ensemble.combiners.voting:KOfN",
    "strategy.majority": "ensemble.combiners.voting:Majority",
    "strategy.majority-confidence": "ensemble.combiners.precision:MajorityElseConfident",
    "strategy.robust-stacking": "ensemble.combiners.stacking:RobustStacking",
    "strategy.stacking": "ensemble.combiners.stacking:Stacking",
    "strategy.tagpair": "ensemble.combiners.tagpair:TagPair",
    "strategy.unanimous": "ensemble.combiners.voting:Unanimous",
    "strategy.weighted": "ensemble.combiners.voting:Weighted",
    "combiner.calibration": "ensemble.combiners.calibration:Calibration",
    "combiner.lexicon": "ensemble.combiners.lexicon:Lexicon",
    "combiner.segmentation": "ensemble.combiners.segmentation:SegmentationChoice",
    "combiner.tags": "ensemble.combiners.tag_choice:TagChoice",
}
