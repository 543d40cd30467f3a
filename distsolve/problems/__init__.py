"""What the engine solves. Each package has one problem, with its model, check and algorithms."""
