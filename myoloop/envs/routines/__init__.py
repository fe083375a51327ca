"""How a person goes about each object task, from version 1 on."""
