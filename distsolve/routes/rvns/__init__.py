"""`rvns`: Iliopoulou, Tassopoulos and Beligiannis (2022), Applied Sciences 12, 10232."""
