"""Built-in IEEE 802.11p reception: which frames reach a vehicle on its real path."""
