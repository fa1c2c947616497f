"""The monge-ampere command."""
