"""The pictures of one result. Users reach them through `gpbo.plots`."""
