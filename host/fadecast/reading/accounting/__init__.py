"""Stage 3: each packet gets its slot, or else a stated reason why not."""
