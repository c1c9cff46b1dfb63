"""What does a push to a live search cost?"""
