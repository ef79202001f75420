"""From a `Case` to a `Result`: the stages in order, each computed on demand and at most once."""
