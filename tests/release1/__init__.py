"""Release 1, frozen: its interface keeps working, and the files that it wrote open whole.

These tests use public names only. When one fails, mend the product; never rewrite the files in
tests/fixtures/release1 with a later version.
"""
