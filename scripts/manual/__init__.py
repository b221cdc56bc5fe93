"""What builds the manual as a site, and what runs its tutorials."""
