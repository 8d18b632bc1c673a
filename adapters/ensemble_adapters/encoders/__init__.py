"""What the members built on Hugging Face encoders share."""
