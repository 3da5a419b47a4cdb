"""Which starts and which branches to try, and proofs that none will do."""
