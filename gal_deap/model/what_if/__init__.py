"""A problem on other terms than its data gives, and a plan carried over to it."""
