"""What the launch files share. Only `description` and `actions` import `launch`."""
