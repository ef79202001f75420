"""What keeps the page live: a visitor's state, and the workers that compute off the event loop."""
