"""Kinds of job, each with the settings that suit it."""
