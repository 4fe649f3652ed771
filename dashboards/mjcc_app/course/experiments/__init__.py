"""The numbers behind the course. Nothing here knows about widgets or figures."""
