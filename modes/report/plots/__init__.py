"""Matplotlib figures. Nothing here touches pyplot, the backend or rcParams."""
