"""The interactive map. Python writes a study's numbers, and the scripts in templates/explorer/ do the rest."""
