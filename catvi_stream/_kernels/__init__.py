"""The compiled inner loops. They trust their indices: callers validate what users supply."""
