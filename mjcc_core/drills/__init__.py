"""Operator drills: commit to a dispatch, live through an unseen day, and debrief."""
