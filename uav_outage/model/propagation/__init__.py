"""The seam for links: `law` is what an author writes, and `link_model` what the package asks."""
