"""A person answers a few questions about single words, and the whole corpus gains."""

from ensemble.review.audit import Audit
from ensemble.review.loop import Review
from ensemble.review.questions import Estimate, Question, Standing

__all__ = ["Audit", "Estimate", "Question", "Review", "Standing"]
