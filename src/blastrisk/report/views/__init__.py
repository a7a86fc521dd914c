"""What results show, as blocks and listings. Pages, terminal and workbench only render them."""
