"""`rvns`: reduced variable neighbourhood search. Start at `generations`.

It follows Iliopoulou, Tassopoulos and Beligiannis (2022), Applied Sciences 12, 10232.
"""
