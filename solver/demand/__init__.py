"""What buyers will pay, as the function `T` (4.1) that the recursion needs."""
