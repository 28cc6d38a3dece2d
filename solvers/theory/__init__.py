"""What theory predicts. All of it comes from applying a scheme's own step."""
