"""Models that users bring: scikit-learn, torch, trained policies and classes of their own."""
