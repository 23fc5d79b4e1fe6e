"""Broadcast scheduling for capacitated roadside units."""
