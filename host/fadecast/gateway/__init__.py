"""Released import paths. The code is in `fadecast.wire`."""

__all__: list[str] = []
