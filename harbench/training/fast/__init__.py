"""Tuned replacements for the plain epoch. Each takes the same optimiser steps."""
