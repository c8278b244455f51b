"""The Processing algorithms. Each turns its parameters into one geoidf command."""
