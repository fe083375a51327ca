"""`myoloop fitting`: find the set-up that suits one person."""
