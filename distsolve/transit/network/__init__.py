"""The network of stops, links and demand that routes and frequencies are planned on."""
