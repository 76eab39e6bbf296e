"""Generated sentences belong to their grammar, and have about the size that was asked for."""

from checks.oracles.grammars import grammar_of, random_grammar_text
from lrmix.sentences import Sentences
from tests.support.earley import recognize


def test_valid_sentences_are_valid_and_most_damaged_ones_are_not():
    rejected = 0
    for seed in range(40):
        grammar = grammar_of(random_grammar_text(seed))
        sentences = Sentences(grammar, seed)
        assert recognize(grammar, sentences.valid(seed % 15)).accepted
        rejected += not recognize(grammar, sentences.damaged(8, edits=2)).accepted
    assert rejected > 20


def test_size_seed_and_error_rules():
    grammar = grammar_of("e: e '+' e | '(' e ')' | '(' error ')' | 'n' ;")
    sentence = Sentences(grammar, 1).valid(3000)
    assert 2990 < len(sentence) <= 3000
    assert sentence == Sentences(grammar, 1).valid(3000) != Sentences(grammar, 2).valid(3000)
    assert "()" not in "".join(kind for kind, _ in Sentences(grammar).pairs(sentence))
