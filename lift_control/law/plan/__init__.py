"""A motion toward the reference that is free of noise, and as quick as every limit allows.

Speed comes from here, so the gains that track it can be low. Safety rests on none of it.
"""
