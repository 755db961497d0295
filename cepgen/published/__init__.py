"""Printed values, their known errors, and validation against them."""
