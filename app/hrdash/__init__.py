"""A live dashboard for hrcore. It shows what hrcore computes, and computes nothing itself."""
