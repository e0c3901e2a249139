"""Released import paths. The code is in `fadecast.wire`."""
