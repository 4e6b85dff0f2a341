"""The local searches, behind the one interface of search.pxd."""
