"""Keeps parsers between runs and brings them to life. It imports nothing of building/.

cache.py           the disk cache
fingerprints.py    digests of what an entry is made from
cached_modules.py  residual modules in the cache
journal.py         small results in the cache; regexes.py keeps compiled regexes there
instances.py       live modules, and sending them to other processes
tiers.py           when a parser that starts unspecialized is specialized
"""
