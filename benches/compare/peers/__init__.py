"""The peers. Each is a script that reads a JSON request and prints a JSON answer."""
