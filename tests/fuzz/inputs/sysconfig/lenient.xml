<?xml version='1.0' standalone='no'?><!DOCTYPE config><?p?><config xmlns:a='u'><![CDATA[x]]><feature a:name='&amp;'version='1'/ ></config>
