"""The stages that search, in the order `designs`, `main_day` and `other_days`."""
