"""How accurate jobs are at their default mesh, and how true their estimates."""
