"""Strategies that make one tag of several members' votes."""

KINDS = {
    "strategy.average": "ensemble.combiners.strategies.voting:Average",
    "strategy.backoff": "ensemble.combiners.strategies.voting:Backoff",
    "strategy.best": "ensemble.combiners.strategies.voting:Best",
    "strategy.chain": "ensemble.combiners.strategies.voting:Chain",
    "strategy.confidence": "ensemble.combiners.strategies.voting:MostConfident",
    "strategy.dawid-skene": "ensemble.combiners.strategies.dawid_skene:DawidSkene",
    "strategy.k-of-n": "ensemble.combiners.strategies.voting:KOfN",
    "strategy.majority": "ensemble.combiners.strategies.voting:Majority",
    "strategy.majority-confidence": "ensemble.combiners.strategies.voting:MajorityElseConfident",
    "strategy.robust-stacking": "ensemble.combiners.strategies.stacking:RobustStacking",
    "strategy.stacking": "ensemble.combiners.strategies.stacking:Stacking",
    "strategy.tagpair": "ensemble.combiners.strategies.tagpair:TagPair",
    "strategy.unanimous": "ensemble.combiners.strategies.voting:Unanimous",
    "strategy.weighted": "ensemble.combiners.strategies.voting:Weighted",
    "combiner.calibration": "ensemble.combiners.calibration:Calibration",
    "combiner.layer": "ensemble.combiners.layers.ranker:LayerRanker",
    "combiner.layers": "ensemble.combiners.layers.choice:LayerChoice",
    "combiner.lexicon": "ensemble.combiners.lexicon:Lexicon",
    "combiner.segmentation": "ensemble.combiners.segmentation:SegmentationChoice",
    "combiner.tags": "ensemble.combiners.tags:TagChoice",
}
