"""What a study is set to do: its settings, decoders, tasks and user."""
