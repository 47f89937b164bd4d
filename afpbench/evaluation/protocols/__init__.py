"""Measuring a branch: under the paper's protocol, or under CAFA's."""
