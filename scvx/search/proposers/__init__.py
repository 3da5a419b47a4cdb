"""Each file has one function, `propose`, which offers candidates. `scvx.search.queue` lists them.

It is called at the start of a solve with no attempt, and again after each attempt. It is a
generator, so it runs only when its turn comes, and sees the standings as they are then.
"""
