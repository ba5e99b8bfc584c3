
	
pon0

poffn0