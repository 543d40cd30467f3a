"""`vns-sa`: Alvarez, Martínez and Mauttone, a VNS heuristic for urban transit routing."""
